"""What the methods share when there is a path limit: a link's options, and the sizes of a tree."""
