"""Where on the build plate quality is lost."""
