"""Gathering from the database what each kind of export needs."""
