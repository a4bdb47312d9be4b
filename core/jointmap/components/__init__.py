"""What a rig is made of, one element of the rig file a module.

A component declares its attributes and states its mathematics once, over `symbolic` scalars. Channels carry the
file's units (degrees and metres), and all geometry is in the rig's rest coordinates.
"""
