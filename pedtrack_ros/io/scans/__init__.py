"""Files that hold one scan each."""
