"""The flat interface: a short vector in, and a short vector out."""
