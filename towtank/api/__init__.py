"""What `import towtank` offers."""
