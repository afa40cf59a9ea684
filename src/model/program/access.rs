//! What tools ask of a program besides solving it.
