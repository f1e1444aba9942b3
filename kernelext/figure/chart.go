package figure

import (
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/go-echarts/go-echarts/v2/types"
)

// Chart makes a figure of a chart that you built with go-echarts, such as a *charts.Bar. It loads
// offline and follows the page's theme like any other figure, and its NaNs become gaps.
// Formatters made with opts.FuncOpts run. The chart's own page settings and AddJSFuncs do not apply,
// nor do charts that need more than ECharts itself: 3D, maps, word clouds and liquid fills.
func Chart(title string, chart interface {
	Validate()
	JSON() map[string]any
}) *Figure {
	f := New(title)
	f.require(chart != nil && !reflect.ValueOf(chart).IsZero(), "the chart is nil: make one with charts.NewLine or the like")
	chart.Validate()
	c := &userChart{}
	c.option = marshal(c.plain(reflect.ValueOf(chart.JSON()), nil))
	slices.SortFunc(c.Functions, slices.Compare)
	f.frames[0].plots[0].chart = c
	return f
}

// A userChart is the option of a go-echarts chart, with the places in it that hold JavaScript.
// Those are found by their Go type, so a label that merely looks like a function stays text.
type userChart struct {
	option    []byte
	Functions [][]string `json:"functions"`
}

// functionMark is what opts.FuncOpts puts at both ends of a function.
const functionMark = "__f__"

// plain rebuilds v, found at path, from maps, slices and scalars, as encoding/json would see it,
// with nil for every number that JSON cannot hold. go-echarts would drop the whole option for one.
func (c *userChart) plain(v reflect.Value, path []string) any {
	if !v.IsValid() || (v.Kind() == reflect.Pointer || v.Kind() == reflect.Interface) && v.IsNil() {
		return nil
	}
	if m, ok := v.Interface().(json.Marshaler); ok {
		return m
	}
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface:
		return c.plain(v.Elem(), path)
	case reflect.Float32, reflect.Float64:
		if !finite(v.Float()) {
			return nil
		}
	case reflect.String:
		code, marked := strings.CutPrefix(v.String(), functionMark)
		if marked && (v.Type() == reflect.TypeFor[types.FuncStr]() || takesFunction(path)) {
			c.Functions = append(c.Functions, slices.Clone(path))
			return strings.TrimSuffix(code, functionMark)
		}
	case reflect.Slice, reflect.Array:
		if v.Kind() == reflect.Slice && v.IsNil() {
			return nil
		}
		list := make([]any, v.Len())
		for i := range list {
			list[i] = c.plain(v.Index(i), append(path, fmt.Sprint(i)))
		}
		return list
	case reflect.Map:
		object := map[string]any{}
		for key, value := range v.Seq2() {
			name := fmt.Sprint(key)
			object[name] = c.plain(value, append(path, name))
		}
		return object
	case reflect.Struct:
		object := map[string]any{}
		c.addFields(object, v, path)
		return object
	}
	return v.Interface()
}

// takesFunction knows the options that go-echarts declares as plain strings although they take functions.
func takesFunction(path []string) bool {
	key := path[len(path)-1]
	return slices.Contains([]string{"formatter", "valueFormatter", "labelFormatter", "sort"}, key)
}

func (c *userChart) addFields(object map[string]any, v reflect.Value, path []string) {
	for field, value := range v.Fields() {
		name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		if !field.IsExported() || name == "-" || strings.Contains(options, "omitempty") && empty(value) {
			continue
		}
		if inner := reflect.Indirect(value); field.Anonymous && name == "" {
			if inner.Kind() == reflect.Struct {
				c.addFields(object, inner, path)
			}
			continue
		}
		if name == "" {
			name = field.Name
		}
		object[name] = c.plain(value, append(path, name))
	}
}

func empty(v reflect.Value) bool {
	if v.Kind() == reflect.Slice || v.Kind() == reflect.Map {
		return v.Len() == 0
	}
	return v.Kind() != reflect.Struct && v.IsZero()
}
