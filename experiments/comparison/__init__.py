"""Whether a matrix result holds for individual fish, and which assumption it rests on."""
