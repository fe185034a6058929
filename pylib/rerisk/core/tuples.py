"""Making a named tuple from a plain one, in half the time that its own constructor takes."""

new_tuple = tuple.__new__  # which takes the class, and then all of the fields
