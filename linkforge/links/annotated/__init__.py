"""This package gives users their own table back, with each row's links in columns after the last."""
