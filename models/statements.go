package models

import (
	"context"
	"database/sql/driver"

	"github.com/hashicorp/golang-lru/v2/simplelru"
	"modernc.org/sqlite"
)

const (
	// keptStatements is for each connection, and a little more than a request uses on its way.
	keptStatements = 96
	// longestKept leaves out statements with long lists of values, which are large and seldom the same.
	longestKept = 2000
)

// keepingConnector opens SQLite connections that keep their prepared statements, as pgx does for PostgreSQL.
// Parsing costs more than running most of them, and GORM's own cache forgets what a transaction prepared.
type keepingConnector struct{ dsn string }

// sqliteConn is what database/sql uses of the driver's connection.
type sqliteConn interface {
	driver.Conn
	driver.ConnBeginTx
	driver.ConnPrepareContext
	driver.ExecerContext
	driver.QueryerContext
	driver.Pinger
	driver.SessionResetter
	driver.Validator
}

type sqliteStmt interface {
	driver.Stmt
	driver.StmtExecContext
	driver.StmtQueryContext
}

// Driver implements driver.Connector.
func (keepingConnector) Driver() driver.Driver { return &sqlite.Driver{} }

// Connect implements driver.Connector.
func (c keepingConnector) Connect(context.Context) (driver.Conn, error) {
	idle, err := simplelru.NewLRU[string, sqliteStmt](keptStatements+1, nil)
	if err != nil {
		return nil, err
	}
	conn, err := c.Driver().Open(c.dsn)
	if err != nil {
		return nil, err
	}
	return &keepingConn{conn.(sqliteConn), idle}, nil
}

// keepingConn needs no lock: database/sql never uses a connection, or its rows, from two goroutines at once.
type keepingConn struct {
	sqliteConn
	// idle lacks the statements that are in use, so that a query inside a loop over its own rows gets another.
	idle *simplelru.LRU[string, sqliteStmt]
}

func (c *keepingConn) take(ctx context.Context, query string) (sqliteStmt, error) {
	if stmt, kept := c.idle.Peek(query); kept {
		c.idle.Remove(query)
		return stmt, nil
	}
	stmt, err := c.PrepareContext(ctx, query)
	if err != nil {
		return nil, err
	}
	return stmt.(sqliteStmt), nil
}

// putBack keeps a statement unless it has failed. Closing one only repeats its last error.
func (c *keepingConn) putBack(query string, stmt sqliteStmt, failure error) {
	if failure != nil || len(query) > longestKept || c.idle.Contains(query) {
		_ = stmt.Close()
		return
	}
	c.idle.Add(query, stmt)
	if c.idle.Len() > keptStatements {
		_, oldest, _ := c.idle.RemoveOldest()
		_ = oldest.Close()
	}
}

// ExecContext implements driver.ExecerContext.
func (c *keepingConn) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	stmt, err := c.take(ctx, query)
	if err != nil {
		return nil, err
	}
	result, err := stmt.ExecContext(ctx, args)
	c.putBack(query, stmt, err)
	return result, err
}

// QueryContext implements driver.QueryerContext.
func (c *keepingConn) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	stmt, err := c.take(ctx, query)
	if err != nil {
		return nil, err
	}
	rows, err := stmt.QueryContext(ctx, args)
	if err != nil {
		c.putBack(query, stmt, err)
		return nil, err
	}
	return keptRows{rows, func(failure error) { c.putBack(query, stmt, failure) }}, nil
}

// Close implements driver.Conn.
func (c *keepingConn) Close() error {
	for _, stmt := range c.idle.Values() {
		_ = stmt.Close()
	}
	c.idle.Purge()
	return c.sqliteConn.Close()
}

// keptRows gives its statement back when it is closed.
type keptRows struct {
	driver.Rows
	done func(failure error)
}

// Close implements driver.Rows.
func (r keptRows) Close() error {
	err := r.Rows.Close()
	r.done(err)
	return err
}
