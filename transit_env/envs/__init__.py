"""The Gymnasium environments, their spaces and their codecs. It imports `episode` and below."""
