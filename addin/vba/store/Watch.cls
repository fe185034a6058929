' The cells and names that can reach a workbook's stored results. Python has chosen them, and
' rerisk.model.freshness.fingerprint writes the same lines about them from a file.
Option Explicit

Private Const WATCHED_NAME As String = "_rerisk_area_w"

Private mBook As Workbook
Private mAreaCount As Long
' The areas after this one count by their values, which come from other files.
Private mLastTyped As Long
' Each of these three lists has a space at both ends.
Private mFlags As String
Private mNames As String
Private mMarkers As String
Private mAreas As Variant
' Each area's sheet, top, left, bottom and right.
Private mBounds As Variant
Private mLines As Collection
Private mIsPortable As Boolean
Private mLineCount As Long
Private mHasUnreadable As Boolean

Public Sub ReadFrom(book As Workbook, ByVal watchLine As String)
    Dim parts As Variant
    parts = Split(watchLine, vbTab)
    Set mBook = book
    mAreaCount = CLng(parts(1))
    mLastTyped = mAreaCount
    If UBound(parts) >= 5 Then mLastTyped = mAreaCount - CLng(parts(5))
    mFlags = " " & parts(2) & " "
    mNames = " " & parts(3) & " "
    mMarkers = " " & parts(4) & " "
End Sub

' The words that make a formula matter wherever it is typed.
Public Function MarkerWords() As String
    MarkerWords = mMarkers
End Function

Public Function AreaCount() As Long
    AreaCount = mAreaCount
End Function

' Finds the areas, as all that follows needs, and says where they are.
Public Function FindAreas() As String
    Dim layout As String, i As Long
    ReDim mAreas(0 To mAreaCount)
    ReDim mBounds(0 To mAreaCount)
    layout = mBook.Name
    For i = 1 To mAreaCount
        FindArea i
        layout = layout & vbLf & mBounds(i)(0) & " " & mBounds(i)(1) & " " & mBounds(i)(2) & " " & mBounds(i)(3) & " " & mBounds(i)(4)
    Next
    FindAreas = layout
End Function

' A hash of all that is watched. It is the same wherever inserted rows, renamed sheets or cutting and pasting have moved the areas.
Public Function Fingerprint() As String
    Dim i As Long
    FindAreas
    mIsPortable = True
    Set mLines = New Collection
    For i = 0 To mAreaCount
        AddPart i
    Next
    mLineCount = mLines.Count
    Fingerprint = FingerprintOf(mLines)
    Set mLines = Nothing
End Function

' How many lines the last fingerprint was made of.
Public Function LineCount() As Long
    LineCount = mLineCount
End Function

' Part 0 is the settings and names, and the rest are the areas. While none changes, nor does the fingerprint.
Public Function PartText(ByVal part As Long) As String
    mIsPortable = False
    Set mLines = New Collection
    mLines.Add "part"
    AddPart part
    PartText = JoinedLines(mLines, vbNullChar)
End Function

Public Function MarksIn(ByVal i As Long) As String
    If Len(mBounds(i)(0)) > 0 Then MarksIn = ArrayMarks(FilledPart(mAreas(i)))
End Function

' Each area's count and sums, which Excel works out at once. They reveal most of what a macro may change
' without an event.
Public Function Totals() As String
    Dim found As String, i As Long
    For i = 1 To mAreaCount
        If Len(mBounds(i)(0)) > 0 Then
            found = found & " " & Application.WorksheetFunction.CountA(mAreas(i))
            found = found & " " & Application.WorksheetFunction.SumIf(mAreas(i), ">0")
            found = found & " " & Application.WorksheetFunction.SumIf(mAreas(i), "<0")
        End If
    Next
    If mHasUnreadable Then found = found & " " & EditStamp()
    Totals = found
End Function

Public Function Covers(cell As Range) As Boolean
    Covers = AreaHolding(mBounds, UCase$(cell.Worksheet.Name), cell.Row, cell.Column) > 0
End Function

Public Function Meets(ByVal i As Long, edited As Range) As Boolean
    If mBounds(i)(0) = UCase$(edited.Worksheet.Name) Then Meets = Not Application.Intersect(mAreas(i), edited) Is Nothing
End Function

Private Sub AddPart(ByVal part As Long)
    If part = 0 Then
        AddSettingsAndNames
    ElseIf Len(mBounds(part)(0)) = 0 Then
        Exit Sub
    ElseIf part <= mLastTyped Then
        AddArea part
    Else
        AddValues part
    End If
End Sub

Private Sub AddSettingsAndNames()
    Dim i As Long, defined As Variant, sheet As Worksheet, ours As String
    mLines.Add "settings " & IIf(mBook.Date1904, 1, 0) & IIf(mBook.PrecisionAsDisplayed, 1, 0)
    If Has("iteration") Then
        If Application.Iteration Then mLines.Add "iteration " & Application.MaxIterations & " " & RoundedValue(Application.MaxChange)
    End If
    For Each defined In mBook.Names
        AddName defined
    Next
    If Not Has("everything") Then Exit Sub
    ours = OwnSheets(mBook)
    For Each sheet In mBook.Worksheets
        If InStr(ours, vbTab & sheet.Name & vbTab) = 0 Then
            i = i + 1
            mLines.Add "sheet " & i & " " & UCase$(sheet.Name)
        End If
    Next
End Sub

Private Function Has(ByVal flag As String) As Boolean
    Has = InStr(mFlags, " " & flag & " ") > 0
End Function

' An area whose cells have been deleted has no sheet.
Private Sub FindArea(ByVal i As Long)
    Dim area As Range
    mBounds(i) = Array("", 0, 0, 0, 0)
    On Error GoTo deleted
    Set area = NameOfBook(mBook, WATCHED_NAME & i).RefersToRange
    Set mAreas(i) = area
    mBounds(i) = Array(UCase$(area.Worksheet.Name), area.Row, area.Column, area.Row + area.Rows.Count - 1, area.Column + area.Columns.Count - 1)
deleted:
End Sub

Private Sub AddArea(ByVal i As Long)
    Dim bounds As Variant, filled As Range, formulas As Variant, values As Variant
    Dim content As String, rowMark As String, r As Long, c As Long
    bounds = mBounds(i)
    On Error GoTo unreadable
    mLines.Add "area " & i & " " & (bounds(3) - bounds(1)) & " " & (bounds(4) - bounds(2))
    If Has("places") Then mLines.Add "place " & i & " " & bounds(1) & " " & bounds(2)
    Set filled = FilledPart(mAreas(i))
    formulas = GridOf(filled.FormulaR1C1)
    values = GridOf(filled.Value2)
    For r = 1 To UBound(formulas, 1)
        If Has("hidden") Then rowMark = IIf(filled.Cells(r, 1).EntireRow.Hidden, "h", "")
        For c = 1 To UBound(formulas, 2)
            content = ""
            If Left$(formulas(r, c), 1) = "=" Then
                content = FormulaContent(filled, formulas, r, c)
            ElseIf Len(formulas(r, c)) > 0 Or Not IsEmpty(values(r, c)) Then
                content = ValueContent(filled, Len(formulas(r, c)) = 0, values(r, c), r, c)
            End If
            If Len(content) > 0 Then mLines.Add i & " " & r & rowMark & " " & c & " " & content
        Next
    Next
    Exit Sub
unreadable:
    ' Protection can hide a sheet's formulas. Then any edit must count as a change, and so must reopening.
    mLines.Add "unreadable " & EditStamp()
    mHasUnreadable = True
End Sub

Private Sub AddValues(ByVal i As Long)
    Dim values As Variant, place As Long
    values = GridOf(mAreas(i).Value2)
    For place = 1 To SizeOf(values)
        mLines.Add "value " & i & " " & place & " " & RoundedValue(ItemOf(values, place))
    Next
End Sub

' A formula that is filled from its neighbour is not read again.
Private Function FormulaContent(filled As Range, formulas As Variant, ByVal r As Long, ByVal c As Long) As String
    Dim cell As Range, whole As Range
    FormulaContent = "<"
    If c > 1 Then If formulas(r, c) = formulas(r, c - 1) Then Exit Function
    FormulaContent = "^"
    If r > 1 Then If formulas(r, c) = formulas(r - 1, c) Then Exit Function
    FormulaContent = formulas(r, c)
    If Not mIsPortable Then Exit Function
    Set cell = filled.Cells(r, c)
    Set whole = ArrayAround(cell)
    If cell.Column > whole.Column Then
        FormulaContent = "<"
    ElseIf cell.Row > whole.Row Then
        FormulaContent = "^"
    Else
        FormulaContent = PortableFormula(formulas(r, c), UCase$(cell.Worksheet.Name), cell.Row, cell.Column, mBounds)
    End If
End Function

' A cell with a value and no formula is part of a spill, which is a change unless its own formula is watched.
Private Function ValueContent(filled As Range, ByVal isSpilled As Boolean, item As Variant, ByVal r As Long, ByVal c As Long) As String
    If Not isSpilled Then
        ValueContent = PortableValue(item)
    ElseIf Not Covers(SpillOrigin(filled.Cells(r, c))) Then
        ValueContent = "spill"
    End If
End Function

Private Sub AddName(defined As Variant)
    Dim fullName As String, bare As String, text As String
    fullName = UCase$(Replace(defined.Name, "'", ""))
    bare = Mid$(fullName, InStrRev(fullName, "!") + 1)
    If bare Like "_RERISK_*" Or bare Like "_XL*" Then Exit Sub
    If InStr(" PRINT_AREA PRINT_TITLES _FILTERDATABASE ", " " & bare & " ") > 0 Then Exit Sub
    ' In A1 style, a relative name would change with the active cell.
    text = defined.RefersToR1C1
    If Has("everything") Or InStr(mNames, " " & bare & " ") > 0 Or Mentions(text, mMarkers & StoredFunctions()) Then
        If mIsPortable Then text = PortableFormula(text, "", 0, 0, mBounds)
        mLines.Add "name " & fullName & " " & text
    End If
End Sub
