"""Backups: the rows and files of every installed app, in a form that depends on neither database."""
