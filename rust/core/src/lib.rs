//! Online learning in Stackelberg games with side information.
