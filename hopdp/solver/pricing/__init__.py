"""The numbered network, and its links' costs at many flows at once."""
