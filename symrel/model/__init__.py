"""What a system is: laws, components, structures and levels."""
