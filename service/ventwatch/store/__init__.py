"""The record: tables and queries. The only package that knows SQL."""
