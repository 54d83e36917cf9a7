"""What to build, decided before anything large is allocated."""
