"""Users, labs, memberships and tokens."""
