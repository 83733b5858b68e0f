"""Motion capture in, one clean message a frame out."""
