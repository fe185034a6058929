' Stands in for the add-in's Python and Dialogs modules, and for Excel's events and timer, in LibreOffice.
Option Explicit

Public StatusShown As Variant
Private Const GAP As String = "skipped argument"
Private mBench As Object
Private mRecalculated As String
Private mCellsRead As Long

Public Sub Connect(bench As Object)
    Set mBench = bench
End Sub

Public Function CanAnalyse() As Boolean
    CanAnalyse = Not mBench Is Nothing
End Function

Public Function CallPython(ByVal entry As String, sent As Variant) As String
    CallPython = mBench.callFunction(entry, sent)
End Function

Public Sub Send(ByVal request As String)
    mBench.callFunction "send", Array(request)
End Sub

Public Sub SetTimer(moment As Variant, ByVal macro As String)
    mBench.callFunction "timer", Array(macro)
End Sub

Public Sub OpenPage(ByVal address As String)
    mBench.callFunction "page", Array(address)
End Sub

Public Function Tell(ByVal message As String, ByVal buttons As Long) As Long
    Tell = mBench.callFunction("tell", Array(message, buttons))
End Function

Public Function FormAnswer(heading As Variant, fields As Collection) As String
    Dim field As Variant, listed As String
    For Each field In fields
        listed = listed & Chr$(30) & Join(field, Chr$(31))
    Next
    FormAnswer = mBench.callFunction("form", Array(Join(heading, Chr$(31)) & listed))
End Function

Public Sub Edited(ByVal sheetName As String, ByVal address As String)
    NoteEdit ActiveWorkbook, ActiveWorkbook.Worksheets(sheetName).Range(address)
    NoteCalculation ActiveWorkbook
End Sub

Public Sub Reload()
    ReloadStore ActiveWorkbook, True
End Sub

Public Sub Opened()
    BindOnOpening ActiveWorkbook
    NoteOpening ActiveWorkbook
End Sub

Public Function StateOf(ByVal bookName As String) As String
    StateOf = StoreOf(Workbooks(bookName)).State()
End Function

Public Sub Calculated()
    NoteCalculation ActiveWorkbook
End Sub

' LibreOffice cannot calculate some cells alone, so they are noted and it calculates all.
Public Function Recalculate(formulaCells As Collection) As Boolean
    Dim cell As Variant
    mRecalculated = ""
    On Error Resume Next
    For Each cell In formulaCells
        mRecalculated = mRecalculated & " " & cell.Worksheet.Name & "!" & cell.Address(False, False)
        mRecalculated = mRecalculated & IIf(cell.ProtectContents, " " & cell.Name, "")
    Next
    ThisComponent.calculateAll
    Recalculate = True
End Function

' Notes what is read, and refuses a protected sheet whose formulas are hidden, as Excel does.
Public Function Readable(area As Variant) As Variant
    If area.Worksheet.Name = "Formulas hidden" Then Err.Raise 1004
    mCellsRead = mCellsRead + area.Count
    Set Readable = area
End Function

Public Function CellsRead() As Long
    CellsRead = mCellsRead
    mCellsRead = 0
End Function

Public Function ArrayMarks(area As Variant) As String
    Dim formulas As Variant, r As Long, c As Long
    formulas = area.CellRange.getFormulaArray()
    For r = 0 To UBound(formulas)
        For c = 0 To UBound(formulas(r))
            If Left$(formulas(r)(c), 1) = "{" Then ArrayMarks = ArrayMarks & " " & r & ":" & c
        Next
    Next
End Function

Public Function Recalculated() As String
    Recalculated = mRecalculated
    mRecalculated = ""
End Function

Public Function ArrayAround(cell As Variant) As Range
    Dim cursor As Object
    Set cursor = cell.CellRange.Spreadsheet.createCursorByRange(cell.CellRange)
    cursor.collapseToCurrentArray
    Set ArrayAround = cell.Worksheet.Cells(cursor.RangeAddress.StartRow + 1, cursor.RangeAddress.StartColumn + 1).Resize(cursor.Rows.Count, cursor.Columns.Count)
End Function

Public Function SpillOrigin(cell As Variant) As Range
    Set SpillOrigin = cell
End Function

Public Function CallsUnknownName(cell As Variant) As Boolean
    CallsUnknownName = cell.CellRange.getCellByPosition(0, 0).getError() = 525
End Function

' As in Excel 2019.
Public Function CanSpill(cell As Variant) As Boolean
    CanSpill = False
End Function

' Whether an argument is the mark that gaps.py puts in place of a skipped one.
Public Function IsGap(given As Variant) As Boolean
    If VarType(given) = vbString Then IsGap = (given = GAP)
End Function

Public Function AsInExcel(ByVal formula As String) As String
    formula = Replace(formula, Chr$(34) & GAP & Chr$(34), "")
    If Left$(formula, 1) = "{" Then formula = "=" & formula
    If Left$(formula, 3) = "={=" Then formula = Mid$(formula, 3, Len(formula) - 3)
    AsInExcel = Replace(Replace(formula, "TRUE()", "TRUE"), "FALSE()", "FALSE")
End Function

Public Function Label() As String
    Dim returned As Variant
    GetStoreLabel Nothing, returned
    Label = returned
End Function

Public Function StatusText() As String
    StatusText = CStr(StatusShown)
End Function
