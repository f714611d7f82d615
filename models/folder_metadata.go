package models

import (
	"context"

	"github.com/google/uuid"
	"gorm.io/gorm"
)

type folderMetadata struct {
	FolderID uuid.UUID `gorm:"primaryKey"`
	AVUs     string    `gorm:"column:avus"`
}

func (folderMetadata) TableName() string { return "folder_metadata" }

// Metadata returns a folder's AVUs as JSON, or ErrNotFound when none were set.
func (db *DB) Metadata(ctx context.Context, folder uuid.UUID) (string, error) {
	stored, err := one[folderMetadata](db.query(ctx).Where("folder_id = ?", folder))
	return stored.AVUs, err
}

// MetadataSize returns how many bytes Metadata would, or zero.
func (db *DB) MetadataSize(ctx context.Context, folder uuid.UUID) (size int64, err error) {
	err = db.query(ctx).Model(&folderMetadata{}).Where("folder_id = ?", folder).Select("octet_length(avus)").Scan(&size).Error
	return size, err
}

// SetMetadata replaces a folder's AVUs with the given JSON.
func (db *DB) SetMetadata(ctx context.Context, folder uuid.UUID, avus string) error {
	return db.upsert(ctx, &folderMetadata{FolderID: folder, AVUs: avus})
}

// UnsetMetadata forgets a folder's AVUs.
func (db *DB) UnsetMetadata(ctx context.Context, folder uuid.UUID) error {
	_, err := db.exec(ctx, func(q *gorm.DB) *gorm.DB { return q.Delete(&folderMetadata{FolderID: folder}) })
	return err
}
