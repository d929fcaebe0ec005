<document-content>
<automatic-styles><style name="up"><text-properties text-position="super 58%"/></style></automatic-styles>
<body><spreadsheet><table name="Model">
<table-row><table-cell><p>Component</p></table-cell><table-cell><p>Initial<s/>value</p></table-cell></table-row>
<table-row><table-cell><p>x</p></table-cell><table-cell value-type="float" value="0" formula="of:=0"><p>0</p></table-cell></table-row>
<table-row number-rows-repeated="2"><table-cell number-columns-repeated="1024"/></table-row>
<table-header-rows><table-row><table-cell><p>Event</p></table-cell><table-cell><p>Rate</p></table-cell><table-cell><p>Modification</p></table-cell></table-row></table-header-rows>
<table-row><table-cell number-rows-spanned="2"><p>fails</p></table-cell><table-cell><p>10<span style-name="up">-3</span></p></table-cell><table-cell><p>x:=1</p></table-cell></table-row>
<table-row><covered-table-cell/><table-cell value-type="percentage" value="0.5"><p>50%</p></table-cell><table-cell><p>x:=0</p></table-cell></table-row>
</table></spreadsheet></body>
</document-content>
