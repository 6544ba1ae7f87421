"""Learning the ports' errors from the users."""
