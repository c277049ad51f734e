"""The inside and the outside of an ellipsoid, in any number of variables."""
