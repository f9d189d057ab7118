"""Brings the parts to rest: loops of contacts, supports, stations and large motions."""
