"""Models of what each kind of sensor measures, for any tracker to use."""
