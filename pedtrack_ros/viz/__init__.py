"""RViz markers and the HTML report."""
