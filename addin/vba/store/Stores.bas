' The results that each open workbook has stored, for the functions that cannot work them out.
Option Explicit
Option Private Module

Public Const STORE_SHEET As String = "RE Store"

Private mStores As Object
Private mWasAskedTooSoon As Boolean
Private mEdits As Long
Private mStartedAt As String

' The first `placeCount` arguments are cells whose trials were measured, and not values.
Public Function StoredValue(ByVal called As String, ByVal placeCount As Long, given As Variant) As Variant
    Dim found As BookStore
    On Error GoTo absent
    ' Reading a store looks at cells that may be waiting for this one. So that is left to the next event.
    Set found = KeptStore(CallingBook().Name)
    If found Is Nothing Then
        mWasAskedTooSoon = True
        KeepFollowing
    End If
    StoredValue = found.Result(called, placeCount, given)
    Exit Function
absent:
    StoredValue = CVErr(xlErrNA)
End Function

' A reset of VBA, as after an error in any macro, ends Excel's events and forgets the stores.
Public Sub KeepFollowing()
    On Error Resume Next
    If mStores Is Nothing Then ThisWorkbook.Follow
End Sub

Private Function CallingBook() As Workbook
    If TypeName(Application.Caller) = "Range" Then
        Set CallingBook = Application.Caller.Worksheet.Parent
    Else
        Set CallingBook = ActiveWorkbook
    End If
End Function

Public Function StoreOf(book As Workbook) As BookStore
    Dim found As BookStore
    Set found = KeptStore(book.Name)
    If found Is Nothing Then Set found = NewStore(book, False)
    Set StoreOf = found
End Function

' The store that was read earlier. Nothing if its workbook has since been closed, or saved under another name.
Private Function KeptStore(ByVal bookName As String) As BookStore
    Dim found As BookStore
    On Error GoTo absent
    Set found = mStores.Item(bookName)
    If found.BookName() = bookName Then Set KeptStore = found
absent:
End Function

Private Function NewStore(book As Workbook, ByVal isJustWritten As Boolean) As BookStore
    Dim made As BookStore
    If mStores Is Nothing Then Set mStores = New Collection
    Set made = New BookStore
    made.ReadFrom book, isJustWritten
    Set NewStore = made
    On Error Resume Next
    mStores.Remove book.Name
    mStores.Add made, book.Name
End Function

' After Python has changed the workbook. Only a store that it has just written may be given a seal.
Public Sub ReloadStore(book As Workbook, ByVal isJustWritten As Boolean)
    Dim found As BookStore
    Set found = NewStore(book, isJustWritten)
    found.Seal
    found.ShowAgain
End Sub

Public Sub NoteOpening(book As Workbook)
    Dim found As BookStore, wasSaved As Boolean
    wasSaved = book.Saved
    Set found = NewStore(book, False)
    found.Seal
    If mWasAskedTooSoon And found.State() = "fresh" Then found.ShowAgain
    mWasAskedTooSoon = False
    found.ShowIfStale
    book.Saved = wasSaved
End Sub

Public Sub NoteEdit(book As Workbook, target As Range)
    mEdits = mEdits + 1
    StoreOf(book).AfterEdit target
End Sub

' A form control, a changed name, a hidden row or a deleted sheet raises no other event.
Public Sub NoteCalculation(book As Workbook)
    StoreOf(book).AfterCalculation
End Sub

' A text that differs after each edit, and each time that Excel is started.
Public Function EditStamp() As String
    If Len(mStartedAt) = 0 Then mStartedAt = CStr(CDbl(Now))
    EditStamp = mStartedAt & " " & mEdits
End Function
