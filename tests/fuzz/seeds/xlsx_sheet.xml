<worksheet>
<numFmts><numFmt numFmtId="164" formatCode="0 &quot;min&quot;;[Red]\-0"/></numFmts>
<cellXfs><xf numFmtId="0"/><xf numFmtId="164"/><xf numFmtId="9"/><xf numFmtId="14"/></cellXfs>
<si><t>Parameter</t></si><si><t>Value</t></si><si><t>Component</t></si><si><t>Event</t></si>
<si><t>Rate</t></si><si><t>Modification</t></si><si><t>x:=1_x000A_</t></si>
<si><r><t>10</t></r><r><rPr><vertAlign val="superscript"/></rPr><t>-3</t></r></si>
<sheetData>
<row r="1"><c r="A1" t="s"><v>0</v></c><c r="B1" t="s"><v>1</v></c></row>
<row><c t="str"><v>T</v></c><c s="1"><f>2*5</f><v>10</v></c><c s="3"><v>45000</v></c></row>
<row><c t="inlineStr"><is><t>P</t></is></c><c s="2"><v>0.99</v></c><c t="b"><v>1</v></c></row>
<row r="5"><c t="s"><v>2</v></c><c t="s"><v>1</v></c></row>
<row><c t="str"><v>x</v></c><c><v>0</v></c></row>
<row r="8"><c t="s"><v>3</v></c><c t="s"><v>4</v></c><c t="s"><v>5</v></c></row>
<row><c t="str"><v>fails</v></c><c t="s"><v>7</v></c><c t="s"><v>6</v></c></row>
<row><c r="B10"><v>2</v></c></row>
</sheetData>
<mergeCells><mergeCell ref="A9:A10"/><mergeCell ref="C9:C10"/></mergeCells>
</worksheet>
