"""Ways through a floor, and whose turn it is to take one. docs/routes.md has the rules."""
