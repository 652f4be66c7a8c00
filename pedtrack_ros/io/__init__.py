"""Messages, bags and files, to and from the core types."""
