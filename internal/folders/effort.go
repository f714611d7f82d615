package folders

import (
	"context"

	"github.com/pidflow/pidflow/internal/storage"
	"github.com/pidflow/pidflow/models"
)

// smallMetadata is about a hundred creators.
const smallMetadata = 64 << 10

// Effort says which work on a folder is expected to take only a moment. None is in a data store, which is an outside service.
type Effort struct {
	QuickToMove bool `json:"quick_to_move,omitempty"`
	QuickToRead bool `json:"quick_to_read,omitempty"`
}

// Effort looks at a folder as it is now, in a time that does not grow with it.
func (s *Service) Effort(ctx context.Context, f models.Folder) (Effort, error) {
	disk, onDisk := s.Store.(*storage.Disk)
	if !onDisk {
		return Effort{}, nil
	}
	size, err := s.DB.MetadataSize(ctx, f.ID)
	return Effort{QuickToMove: disk.MovesByRename(), QuickToRead: size <= smallMetadata && disk.Small(Location(f))}, err
}
