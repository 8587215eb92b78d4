"""What can be dropped, joined, ruled out or built before any search."""
