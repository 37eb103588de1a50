"""What each command does: a module with `run`, which gets the arguments that were given."""
