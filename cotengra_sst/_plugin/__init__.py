"""The plugin for cotengra and quimb."""
