//! The form in which a saved solution holds this module's data.
