const PAGE_ROWS = {{ page_rows }};
{% include "tables.js" %}
{% include "map-ink.js" %}
{% include "map-canvas.js" %}
{% include "map.js" %}
