"""What every product stands on."""
