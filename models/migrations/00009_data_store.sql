-- +goose Up
-- The directories of a folder in CyVerse's data store. They are empty for one on disk.
ALTER TABLE folders ADD COLUMN home_dir TEXT NOT NULL DEFAULT '';
ALTER TABLE folders ADD COLUMN staging_dir TEXT NOT NULL DEFAULT '';
ALTER TABLE folders ADD COLUMN curated_dir TEXT NOT NULL DEFAULT '';
