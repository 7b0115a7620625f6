"""The classes that a user's behaviour builds on, and the behaviours that come with Followship."""
