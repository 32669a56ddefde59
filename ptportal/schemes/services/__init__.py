"""Every change to a scheme or a round, each atomic and with its audit entry."""
