package main

import (
	"fmt"
	"io/fs"

	"go.temporal.io/server/common/config"
	"go.temporal.io/server/common/log"
	"go.temporal.io/server/common/metrics"
	"go.temporal.io/server/common/persistence/sql"
	"go.temporal.io/server/common/persistence/sql/sqlplugin"
	"go.temporal.io/server/common/persistence/sql/sqlplugin/postgresql"
	"go.temporal.io/server/common/resolver"
	"go.temporal.io/server/schema"
	versions "go.temporal.io/server/schema/postgresql/v12"
)

// The names of the server's two databases.
const (
	workflowStore   = "temporal"
	visibilityStore = "temporal_visibility"
)

func database(name string) *config.SQL {
	return &config.SQL{
		PluginName: postgresql.PluginName, DatabaseName: name, ConnectAddr: *postgres, ConnectProtocol: "tcp",
		User: *user, Password: *password, MaxConns: 10, MaxIdleConns: 10,
	}
}

// prepareStores creates each database that is missing, from the schema in the server's module.
func prepareStores() (map[string]config.DataStore, error) {
	stores := map[string]config.DataStore{}
	for _, store := range []struct{ name, dir, version string }{
		{workflowStore, "temporal", versions.Version}, {visibilityStore, "visibility", versions.VisibilityVersion},
	} {
		err := administer("postgres", func(db sqlplugin.AdminDB) error { return db.CreateDatabase(store.name) })
		if err == nil {
			err = administer(store.name, func(db sqlplugin.AdminDB) error { return ensureSchema(db, store.name, store.dir, store.version) })
		}
		if err != nil {
			return nil, fmt.Errorf("prepare the database %s: %w", store.name, err)
		}
		stores[store.name] = config.DataStore{SQL: database(store.name)}
	}
	return stores, nil
}

func administer(name string, do func(sqlplugin.AdminDB) error) error {
	db, err := sql.NewSQLAdminDB(sqlplugin.DbKindUnknown, database(name), resolver.NewNoopResolver(), log.NewNoopLogger(), metrics.NoopMetricsHandler)
	if err != nil {
		return err
	}
	defer db.Close()
	return do(db)
}

func ensureSchema(db sqlplugin.AdminDB, name, dir, version string) error {
	if tables, err := db.ListTables(name); err != nil || len(tables) > 0 {
		return err
	}
	statements, err := fs.ReadFile(schema.Assets(), "postgresql/v12/"+dir+"/schema.sql")
	if err != nil {
		return err
	}
	if err := db.Exec(string(statements)); err != nil {
		return err
	}
	if err := db.CreateSchemaVersionTables(); err != nil {
		return err
	}
	return db.UpdateSchemaVersion(name, version, version)
}
