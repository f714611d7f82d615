// Package registrar is the contract between the mint and a service that registers identifiers.
//
// A call ends in one of three ways: it succeeded; it returned a *Refusal or one of this package's
// errors, so it definitely changed nothing; or it returned any other error, so its outcome is
// unknown and it must be repeated with the same name.
package registrar

import (
	"context"
	"errors"

	"github.com/google/uuid"
)

// Status is how far an identifier has come at the registrar.
type Status string

// The states of an identifier. Only a reserved one can be deleted.
const (
	Absent      Status = "absent"
	Reserved    Status = "reserved"
	Public      Status = "public"
	Unavailable Status = "unavailable"
)

// Entry is one identifier as pidflow wants the registrar to hold it.
type Entry struct {
	// Name is a bare DOI ("10.5072/FK2…") or an ARK ("ark:/99999/fk4…").
	Name string
	// Request marks the identifier as belonging to one request.
	Request uuid.UUID
	// Target is the landing page.
	Target string
	// XML is the DataCite record, already cut down to the registrar's Schema.
	// Reserve takes one that is incomplete, or none.
	XML []byte
}

// State is what the registrar holds under a name.
type State struct {
	Status Status
	// Request is the marker, or uuid.Nil for an identifier that pidflow did not make.
	Request uuid.UUID
	Target  string
	XML     []byte
	// Unconfirmed says that the name is past deleting but may not resolve yet. Publishing again mends that.
	Unconfirmed bool
}

// Registrar registers identifiers of one type under one shoulder.
type Registrar interface {
	// Schema is the newest DataCite version that the registrar takes, such as "4.6".
	Schema() string
	// IsTest reports whether its identifiers are for testing and will not last.
	IsTest() bool
	// Name returns the name for a request. Unless the registrar's own minter is in use, it makes no
	// call and depends on its arguments alone; attempt counts the names lost to ErrTaken.
	Name(ctx context.Context, request uuid.UUID, attempt int) (string, error)
	// Reserve claims e.Name for e.Request, or finds it already claimed or public for that request.
	// It returns ErrTaken when the name is someone else's.
	Reserve(ctx context.Context, e Entry) error
	// Publish makes a reserved name public, or rewrites a public one. It cannot be undone.
	Publish(ctx context.Context, e Entry) error
	// Withdraw marks a public name as unavailable, or keeps it so. Publish reverses it.
	// If e has a record, the same call rewrites that and the target.
	Withdraw(ctx context.Context, e Entry, reason string) error
	// Look reports what the registrar holds. An unknown name is Absent, not an error.
	Look(ctx context.Context, name string) (State, error)
	// Release deletes a reservation; an absent name is a success.
	// It returns ErrPermanent when the name has been made public.
	Release(ctx context.Context, name string) error
	// Fence makes sure that no call to Publish that is still on its way can make a reserved name public.
	// It may delete the reservation. After any error, such a call may still take effect.
	Fence(ctx context.Context, name string) error
	// Check tries the address and the credentials, and changes nothing.
	Check(ctx context.Context) error
}

var (
	// ErrTaken means that the name exists and belongs to something else.
	ErrTaken = errors.New("the name belongs to another identifier")
	// ErrPermanent means that the name is public and can no longer be deleted.
	ErrPermanent = errors.New("the identifier is public and cannot be deleted")
	// ErrNoFence means that the registrar has no way to stop a call that is on its way.
	ErrNoFence = errors.New("the registrar cannot stop a call that is on its way")
	// ErrUnavailable is wrapped by the error of a call that definitely did nothing and is worth
	// repeating: no connection was made, or the registrar said that it is busy. It says nothing
	// about earlier tries of the same call.
	ErrUnavailable = errors.New("the registrar is unavailable")
)

// Refusal is a registrar's definite no: the call changed nothing, and repeating it will not help.
type Refusal struct {
	// Reason is the registrar's own wording, cut to a length fit for a history entry.
	Reason string
}

func (r *Refusal) Error() string { return "the registrar refused: " + r.Reason }
