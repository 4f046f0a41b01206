"""Tables, machine formats and plots: the only code that prints."""
