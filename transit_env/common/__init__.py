"""Small tools that know nothing of transit: arrays, files, options, seeds and formatting.

Internal. It imports only `transit_env.errors`.
"""
