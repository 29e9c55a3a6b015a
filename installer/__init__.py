"""What sets pinstat up on a machine. None of it is in the wheel."""
