"""From series as they were read to the columns that a method works on."""
