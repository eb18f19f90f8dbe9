"""What run.py needs to set up, start and maintain a checkout of the course."""
