"""Names that markup, plotly.js or JavaScript could take for their own."""

MARKUP, SILENT, HEALTHY, NEW = "<b>T&1</b>", "风机 </script>%{x}", "03", "__proto__"
SET_ASIDE = "<img src=x onerror=alert(1)>.csv"
STOP_TEXT, WARNING_TEXT = "<i>Converter</i> fault", "Fan: <b>too</b> slow"
