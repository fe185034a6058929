' Whether the watched cells still match the store's seal, found with as little reading as will do.
' The fingerprint is slow to take. So once it has matched, each part's text is kept and compared instead.
Option Explicit

' A watch with no more lines than this is read whole at every event, which is quick and the surest.
Private Const FEW_LINES As Long = 500

Private mWatch As Watch
Private mMatches As Boolean
' As of the last match: where the areas were, each part's text, and each area's array marks.
Private mLayout As String
Private mTexts As Variant
Private mMarks As Variant
' The part that last differed, which most likely still does.
Private mChanged As Long
' The areas' places and totals at the last look.
Private mGlance As String
Private mHasOtherMarks As Boolean

Public Sub Start(watched As Watch)
    Set mWatch = watched
End Sub

' The fingerprint of what is there now, which from then on is what matches.
Public Function NewSeal() As String
    NewSeal = mWatch.Fingerprint()
    Keep mWatch.FindAreas()
End Function

' `edited` may be Nothing. With `isExplained`, an edit accounts for the event, so other cells get only a glance.
Public Function Matches(ByVal expected As String, edited As Range, ByVal isExplained As Boolean) As Boolean
    Dim layout As String, glance As String, isSmall As Boolean, hadMatched As Boolean, isRespelt As Boolean
    If mHasOtherMarks Then Exit Function
    layout = mWatch.FindAreas()
    isSmall = mWatch.LineCount() <= FEW_LINES
    If Not isSmall Then glance = layout & mWatch.Totals()
    If isExplained And Not isSmall And glance = mGlance And FirstTouched(edited) = 0 Then
        Matches = mMatches
        Exit Function
    End If
    hadMatched = mMatches
    mMatches = False
    mGlance = ""
    If layout = mLayout Then mMatches = IsAsKept(edited)
    If Not mMatches And (isSmall Or (hadMatched And layout <> mLayout)) Then
        mMatches = mWatch.Fingerprint() = expected
        isRespelt = mMatches
    End If
    If mMatches And layout = mLayout Then CompareMarks edited
    If isRespelt Then Keep layout
    If Len(glance) = 0 And mWatch.LineCount() > FEW_LINES Then glance = layout & mWatch.Totals()
    mGlance = glance
    Matches = mMatches And Not mHasOtherMarks
End Function

' Where the areas were when they last matched.
Public Function MatchedLayout() As String
    MatchedLayout = mLayout
End Function

' Whether @ or Ctrl+Shift+Enter has come or gone, which the fingerprint cannot tell.
Public Function HasOtherMarks() As Boolean
    HasOtherMarks = mHasOtherMarks
End Function

Private Sub Keep(ByVal layout As String)
    Dim i As Long
    ReDim mTexts(0 To mWatch.AreaCount())
    ReDim mMarks(0 To mWatch.AreaCount())
    For i = 0 To mWatch.AreaCount()
        mTexts(i) = mWatch.PartText(i)
        If i > 0 Then mMarks(i) = mWatch.MarksIn(i)
    Next
    mLayout = layout
    mMatches = True
End Sub

' Whether every part's text is as it was at the last match. The part likeliest to differ is read first.
Private Function IsAsKept(edited As Range) As Boolean
    Dim likeliest As Long, i As Long
    likeliest = mChanged
    If likeliest = 0 Then likeliest = FirstTouched(edited)
    If Differs(likeliest) Then Exit Function
    For i = 0 To mWatch.AreaCount()
        If i <> likeliest Then
            If Differs(i) Then Exit Function
        End If
    Next
    mChanged = 0
    IsAsKept = True
End Function

Private Function Differs(ByVal part As Long) As Boolean
    If mWatch.PartText(part) = mTexts(part) Then Exit Function
    mChanged = part
    Differs = True
End Function

Private Sub CompareMarks(edited As Range)
    Dim i As Long
    If edited Is Nothing Then Exit Sub
    For i = 1 To mWatch.AreaCount()
        If mWatch.Meets(i, edited) Then
            If mWatch.MarksIn(i) <> mMarks(i) Then mHasOtherMarks = True
        End If
    Next
End Sub

' The first area that has an edited cell, or 0.
Private Function FirstTouched(edited As Range) As Long
    Dim i As Long
    If edited Is Nothing Then Exit Function
    For i = 1 To mWatch.AreaCount()
        If mWatch.Meets(i, edited) Then
            FirstTouched = i
            Exit Function
        End If
    Next
End Function
