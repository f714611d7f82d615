package api

import (
	"container/list"
	"sync"

	"github.com/google/uuid"
)

// viewBudget is about how many bytes of views are kept.
const viewBudget = 32 << 20

// viewKey holds all that a view depends on. Whatever changes a published record raises its request's version.
type viewKey struct {
	request   uuid.UUID
	version   int64
	filesOpen bool
}

type keptView struct {
	key  viewKey
	view *datasetView
}

// viewCache keeps the views that were last used. Its zero value is ready.
type viewCache struct {
	mu     sync.Mutex
	byKey  map[viewKey]*list.Element
	recent list.List
	bytes  int
}

func (c *viewCache) get(key viewKey, prepare func() (*datasetView, error)) (*datasetView, error) {
	if view := c.find(key); view != nil {
		return view, nil
	}
	view, err := prepare()
	if err == nil && !view.Readme.Failed {
		c.keep(key, view)
	}
	return view, err
}

func (c *viewCache) find(key viewKey) *datasetView {
	c.mu.Lock()
	defer c.mu.Unlock()
	kept := c.byKey[key]
	if kept == nil {
		return nil
	}
	c.recent.MoveToFront(kept)
	return kept.Value.(keptView).view
}

func (c *viewCache) keep(key viewKey, view *datasetView) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.byKey == nil {
		c.byKey = map[viewKey]*list.Element{}
	}
	if c.byKey[key] != nil {
		return
	}
	c.byKey[key] = c.recent.PushFront(keptView{key, view})
	for c.bytes += view.bytes; c.bytes > viewBudget && c.recent.Len() > 1; {
		oldest := c.recent.Remove(c.recent.Back()).(keptView)
		delete(c.byKey, oldest.key)
		c.bytes -= oldest.view.bytes
	}
}
