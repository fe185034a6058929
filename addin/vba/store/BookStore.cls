' One workbook's store, read into memory. rerisk.workbook.store describes the format.
Option Explicit

Private Const HEADING As String = "rerisk store "
Private Const UNSEALED As String = "unsealed"
Private Const OUT_OF_DATE As String = "changed"
Private Const AREA_NAME As String = "_rerisk_area_"
Private Const MANY_CELLS As Long = 20000

Private mBook As Workbook
Private mSheet As Worksheet
Private mLines As Variant
' The line on which each call starts, by its key.
Private mCalls As Collection
' Where the watched areas were when the keys were made, which hold their ranges' addresses.
Private mCallsLayout As String
' Both are Nothing in a version 1 store, for which every cell counts.
Private mWatch As Watch
Private mLookout As Lookout
Private mIsLargeFirstVersion As Boolean
Private mSeal As String
Private mIsSealWritten As Boolean
Private mMatches As Boolean
Private mIsFresh As Boolean
' Whether the cells are known to show what the store now gives.
Private mIsShown As Boolean
Private mHasFailedToShow As Boolean
' The time of an edit whose calculation is still to be heard of.
Private mEditedAt As Variant
' The cells that show stored results or the sheets that may, and the markers outside the watched cells.
Private mReaders As Collection
Private mStrays As Collection
Private mReaderWords As String
Private mSheetCount As Long

Public Sub ReadFrom(book As Workbook, ByVal isJustWritten As Boolean)
    Set mBook = book
    On Error GoTo absent
    Set mSheet = book.Worksheets(STORE_SHEET)
    ReadLines
    If mLines(1) = HEADING & "2" Then
        Set mWatch = New Watch
        mWatch.ReadFrom book, mLines(3)
        Set mLookout = New Lookout
        mLookout.Start mWatch
    Else
        Require mLines(1) = HEADING & "1"
    End If
    mSeal = mLines(2)
    mIsSealWritten = Not (mSeal = UNSEALED And (isJustWritten Or mWatch Is Nothing))
    If Not mIsSealWritten Then
        If mWatch Is Nothing Then mSeal = FirstFingerprint(mBook) Else mSeal = mLookout.NewSeal()
    End If
    Look Nothing, False
    Exit Sub
absent:
    Set mSheet = Nothing
    Set mWatch = Nothing
End Sub

' Raises if the workbook has been closed.
Public Function BookName() As String
    BookName = mBook.Name
End Function

' "none", "fresh" or "stale".
Public Function State() As String
    If mSheet Is Nothing Then State = "none" Else State = IIf(mIsFresh, "fresh", "stale")
End Function

' The stored result of a call. Raises if there is no such result, or it no longer holds.
Public Function Result(ByVal called As String, ByVal placeCount As Long, given As Variant) As Variant
    Dim key As String, parts As Variant, baseShown As Variant, headLine As Long, i As Long
    Require State() = "fresh"
    key = called
    For i = 0 To UBound(given)
        key = key & KeyPart(i, given(i), i < placeCount)
    Next
    headLine = mCalls.Item(key)
    parts = Split(mLines(headLine), vbTab)
    baseShown = Decoded(parts(2))
    If Not IsEmpty(baseShown) Then Require Abs(FirstOf(given(0)) - baseShown) <= 0.000001 * (Abs(baseShown) + 0.001)
    Result = DecodedTable(mLines, headLine + 1, CLng(parts(1)))
End Function

' Writes the seal, which is the fingerprint of the model that the results are of. Writing to a cell ends the
' user's Undo, so this is done only after a run, on opening, or to break the seal.
Public Sub Seal()
    Dim hadEvents As Boolean
    If State() = "none" Or mIsSealWritten Then Exit Sub
    mIsSealWritten = True
    hadEvents = Application.EnableEvents
    Application.EnableEvents = False
    On Error Resume Next
    mSheet.Range("A2").Value2 = mSeal
    Application.EnableEvents = hadEvents
End Sub

Public Sub AfterEdit(target As Range)
    Dim area As Variant
    If State() = "none" Then Exit Sub
    For Each area In target.Areas
        NoteArea area
    Next
    Review target, True
    mEditedAt = Timer
End Sub

' Excel tells of an edit, and straight afterwards of the calculation that it caused.
Public Sub AfterCalculation()
    Dim followsEdit As Boolean
    If State() = "none" Then Exit Sub
    If Not IsEmpty(mEditedAt) Then followsEdit = Abs(Timer - mEditedAt) <= 1
    mEditedAt = Empty
    Review Nothing, followsEdit
End Sub

' A workbook that has just been opened shows what it showed when it was saved.
Public Sub ShowIfStale()
    mIsShown = True
    If State() = "stale" Or (State() = "none" And HasHadStore()) Then ShowAgain
End Sub

' Calculates the cells that read the store, since Excel does not know that they do. If Excel refuses, the next
' event tries once more.
Public Sub ShowAgain()
    Dim isDone As Boolean
    If mReaders Is Nothing Then FindFormulas
    isDone = Recalculate(mReaders)
    mIsShown = isDone Or mHasFailedToShow
    mHasFailedToShow = Not isDone
    RefreshRibbon
End Sub

' The store's names outlast a sheet that was deleted, and are there in one that cannot be read.
Private Function HasHadStore() As Boolean
    On Error GoTo absent
    HasHadStore = Len(mBook.Names(AREA_NAME & "1").Name) > 0
absent:
End Function

' Looks for a change, and has the cells show any that it finds. Whatever goes wrong makes the results stale.
Private Sub Review(edited As Range, ByVal isExplained As Boolean)
    Dim hasChanged As Boolean, hasLooked As Boolean
    hasChanged = mIsFresh
    On Error GoTo showing
    hasChanged = Look(edited, isExplained)
    hasLooked = True
showing:
    If Not hasLooked Then mIsFresh = False
    Seal
    If hasChanged Or Not mIsShown Then ShowAgain
End Sub

' Works out whether the results are fresh, and says whether the cells that read them must be calculated again.
Private Function Look(edited As Range, ByVal isExplained As Boolean) As Boolean
    Dim wasFresh As Boolean, layout As String, hasMoved As Boolean
    wasFresh = mIsFresh
    If mWatch Is Nothing Then
        CompareFirstSeal isExplained And (edited Is Nothing)
    Else
        mMatches = mLookout.Matches(mSeal, edited, isExplained)
        layout = mLookout.MatchedLayout()
        If mLookout.HasOtherMarks() And mSeal <> OUT_OF_DATE Then
            ' Otherwise the seal would match again on opening.
            mSeal = OUT_OF_DATE
            mIsSealWritten = False
        End If
    End If
    hasMoved = mMatches And ((mCalls Is Nothing) Or layout <> mCallsLayout)
    If hasMoved Then
        ReadCalls
        mCallsLayout = layout
    End If
    ' A sheet that is copied in brings its formulas without an event.
    If mBook.Sheets.Count <> mSheetCount Then FindFormulas
    mIsFresh = mMatches And Not HasStray()
    Look = mIsFresh <> wasFresh Or hasMoved
End Function

' Compares a version 1 store's seal. That reads every cell, so a large workbook that is stale stays stale, and
' is not read twice for one edit.
Private Sub CompareFirstSeal(ByVal wasJustRead As Boolean)
    Dim found As String
    If mIsLargeFirstVersion And (wasJustRead Or Not mMatches) Then Exit Sub
    found = FirstFingerprint(mBook)
    mIsLargeFirstVersion = Val(Mid$(found, 2)) > MANY_CELLS
    mMatches = found = mSeal
End Sub

Private Sub FindFormulas()
    Dim sheet As Worksheet, ours As String
    Set mReaders = New Collection
    Set mStrays = New Collection
    mReaderWords = ReaderWords(mBook)
    mSheetCount = mBook.Sheets.Count
    ours = OwnSheets(mBook)
    For Each sheet In mBook.Worksheets
        If InStr(ours, vbTab & sheet.Name & vbTab) = 0 Then NoteArea sheet.Cells
    Next
End Sub

Private Sub NoteArea(area As Variant)
    Dim found As New Collection, cell As Range, markers As String, i As Long
    If Not mWatch Is Nothing Then markers = mWatch.MarkerWords()
    ' Where protection hides the formulas, any of them may read the store.
    If Not CollectMentions(area, mReaderWords & markers, found) Then mReaders.Add area.Worksheet
    For i = 1 To found.Count
        Set cell = found.Item(i)
        If Mentions(cell.Formula, mReaderWords) Then mReaders.Add cell
        If Mentions(cell.Formula, markers) Then
            If Not mWatch.Covers(cell) Then mStrays.Add cell
        End If
    Next
End Sub

' Whether a marker has been typed outside the watched cells, which changes the model.
Private Function HasStray() As Boolean
    Dim cell As Variant
    For Each cell In mStrays
        If IsStray(cell) Then HasStray = True
    Next
End Function

Private Function IsStray(given As Variant) As Boolean
    Dim cell As Range
    On Error GoTo deleted
    Set cell = given
    IsStray = Mentions(cell.Formula, mWatch.MarkerWords()) And Not mWatch.Covers(cell)
deleted:
End Function

Private Sub ReadLines()
    Dim grid As Variant, r As Long
    grid = GridOf(mSheet.Range("A1").Resize(Application.WorksheetFunction.CountA(mSheet.Range("A:A")) + 3, 1).Value2)
    ReDim mLines(1 To UBound(grid, 1))
    For r = 1 To UBound(grid, 1)
        mLines(r) = CStr(grid(r, 1))
    Next
End Sub

Private Sub ReadCalls()
    Dim parts As Variant, areas As New Collection, defined As Variant, key As String, r As Long, i As Long
    For Each defined In mBook.Names
        If Left$(defined.Name, Len(AREA_NAME)) = AREA_NAME Then areas.Add AreaKey(defined), defined.Name
    Next
    Set mCalls = New Collection
    r = IIf(mWatch Is Nothing, 3, 4)
    Do While Len(mLines(r)) > 0
        parts = Split(mLines(r), vbTab)
        key = parts(0)
        For i = 3 To UBound(parts)
            If Left$(parts(i), 1) = "r" Then
                key = key & "|" & (i - 3) & areas.Item(AREA_NAME & Mid$(parts(i), 2))
            Else
                key = key & KeyPart(i - 3, Decoded(parts(i)), False)
            End If
        Next
        Remember key, r
        r = r + CLng(parts(1)) + 1
    Loop
End Sub

' Two calls whose arguments differ only in their last digits share a key, and the first serves both.
Private Sub Remember(ByVal key As String, ByVal headLine As Long)
    On Error Resume Next
    mCalls.Add headLine, key
End Sub
