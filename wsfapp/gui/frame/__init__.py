"""What surrounds the panes: the table of actions, the menus, the layout, the guide and the status bar."""
