"""The measurements behind `transit-env bench`. Internal. It may import all of `transit_env`."""
