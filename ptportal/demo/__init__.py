"""The rounds and users that `ptportal serve --demo` adds."""
