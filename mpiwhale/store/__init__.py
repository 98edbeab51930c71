"""Writes, resumes and reads files of layers, whatever their rows mean."""
