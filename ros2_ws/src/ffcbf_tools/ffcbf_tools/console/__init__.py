"""The live page: `desk` hears and commands the fleet, and `server` joins browsers to it."""
