"""The record of a census and of its special fibres, and the one of the whole database that ships with pfl."""
