package lab

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"
)

// A summary is what the tests need to know of a notebook's file.
type summary struct {
	code     []string // of the cells that have any
	executed int
	figures  int
	errors   []string
}

// readNotebook expects text as lists of lines, which is how Jupyter saves it.
func readNotebook(t *testing.T, path string) summary {
	t.Helper()
	var notebook struct {
		Cells []struct {
			Type    string `json:"cell_type"`
			Count   *int   `json:"execution_count"`
			Source  []string
			Outputs []struct {
				Ename, Evalue string
				Data          struct {
					HTML []string `json:"text/html"`
				}
			}
		}
	}
	// Jupyter saves in place, so a file may be caught half written.
	eventually(t, path+" to be a notebook", func() bool {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		return json.Unmarshal(data, &notebook) == nil
	})
	var s summary
	for _, cell := range notebook.Cells {
		if cell.Type == "code" && len(cell.Source) > 0 {
			s.code = append(s.code, strings.Join(cell.Source, ""))
		}
		if cell.Count != nil {
			s.executed++
		}
		for _, output := range cell.Outputs {
			s.figures += strings.Count(strings.Join(output.Data.HTML, ""), `<figure class="verhulst-figure`)
			if output.Ename != "" {
				s.errors = append(s.errors, output.Ename+": "+output.Evalue)
			}
		}
	}
	return s
}

func writeNotebook(t *testing.T, path, kernel string, code ...string) {
	t.Helper()
	var cells []object
	for i, source := range code {
		cells = append(cells, object{
			"cell_type": "code", "id": fmt.Sprint("cell-", i), "metadata": object{},
			"source": []string{source}, "outputs": []any{}, "execution_count": nil,
		})
	}
	data, err := json.Marshal(object{
		"nbformat": 4, "nbformat_minor": 5, "cells": cells,
		"metadata": object{"kernelspec": object{"name": kernel, "display_name": kernel, "language": "go"}},
	})
	if err != nil {
		t.Fatal(err)
	}
	writeFile(t, path, string(data))
}
