"""The data that stages exchange, as arrays over objects, and the parameter machinery."""
