"""What a solve can be asked for, one task a module. Each is an error and its derivative by the dials."""
