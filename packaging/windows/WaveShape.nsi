; The Windows installer, for NSIS 3. freezing/installers.py passes VERSION, FILES (a pattern), ICON and OUTPUT.
; It installs for one user, since hospital and university computers seldom grant an administrator's rights.

; A 64-bit installer needs no 32-bit Wine. NSIS for Windows comes with 32-bit parts only.
!if /FileExists "${NSISDIR}/Stubs/lzma_solid-amd64-unicode"
  Target amd64-unicode
!else
  Target x86-unicode
!endif
SetCompressor /SOLID lzma
RequestExecutionLevel user
ManifestDPIAware true

!include FileFunc.nsh
!include LogicLib.nsh
!include MUI2.nsh
!include WinVer.nsh
!include x64.nsh

!define CLASSES "Software\Classes"
!define ENTRY "Software\Microsoft\Windows\CurrentVersion\Uninstall\WaveShape"
!define ENTRY_OF_0_1 "${ENTRY}_is1" ; release 0.1 was installed by Inno Setup

Name "WaveShape"
BrandingText "WaveShape ${VERSION}"
OutFile "${OUTPUT}"

VIProductVersion "${VERSION}.0"
VIAddVersionKey ProductName "WaveShape"
VIAddVersionKey FileDescription "WaveShape Setup"
VIAddVersionKey FileVersion "${VERSION}"
VIAddVersionKey LegalCopyright ""

!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_DIRECTORYPAGE_TEXT_TOP "WaveShape ${VERSION} is installed for you alone, and needs no administrator. It \
  replaces an earlier version in the same folder, and keeps your reviews.$\n$\nIt is a research tool, not a medical device."
!define MUI_UNCONFIRMPAGE_TEXT_TOP "WaveShape will be removed. Your reviews and preferences stay."
!define MUI_FINISHPAGE_RUN "$INSTDIR\WaveShape.exe"
!define MUI_FINISHPAGE_NOREBOOTSUPPORT
!define MUI_PAGE_CUSTOMFUNCTION_LEAVE CheckFolder
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

InstallDir "$LOCALAPPDATA\Programs\WaveShape"
InstallDirRegKey HKCU "${ENTRY}" InstallLocation

; Not .wsf, which Windows runs as a script.
!macro EachSuffix ACTION
  !insertmacro ${ACTION} .waveshape WaveShape.Review
  !insertmacro ${ACTION} .acq WaveShape.Recording
  !insertmacro ${ACTION} .bdf WaveShape.Recording
  !insertmacro ${ACTION} .ecg WaveShape.Recording
  !insertmacro ${ACTION} .edf WaveShape.Recording
  !insertmacro ${ACTION} .hea WaveShape.Recording
  !insertmacro ${ACTION} .vhdr WaveShape.Recording
!macroend

!macro FileType TYPE TITLE
  WriteRegStr HKCU "${CLASSES}\${TYPE}" "" "${TITLE}"
  WriteRegStr HKCU "${CLASSES}\${TYPE}\DefaultIcon" "" "$INSTDIR\WaveShape.exe,0"
  WriteRegStr HKCU "${CLASSES}\${TYPE}\shell\open\command" "" '"$INSTDIR\WaveShape.exe" "%1"'
!macroend

; WaveShape joins "Open with", and takes the double click only where no other program has it.
!macro Associate SUFFIX TYPE
  WriteRegStr HKCU "${CLASSES}\${SUFFIX}\OpenWithProgids" "${TYPE}" ""
  ReadRegStr $0 HKCU "${CLASSES}\${SUFFIX}" ""
  ReadRegStr $1 HKLM "${CLASSES}\${SUFFIX}" ""
  ${If} "$0$1" == ""
    WriteRegStr HKCU "${CLASSES}\${SUFFIX}" "" "${TYPE}"
  ${EndIf}
!macroend

!macro Dissociate SUFFIX TYPE
  DeleteRegValue HKCU "${CLASSES}\${SUFFIX}\OpenWithProgids" "${TYPE}"
  DeleteRegKey /ifempty HKCU "${CLASSES}\${SUFFIX}\OpenWithProgids"
  ReadRegStr $0 HKCU "${CLASSES}\${SUFFIX}" ""
  ${If} $0 == "${TYPE}"
    DeleteRegValue HKCU "${CLASSES}\${SUFFIX}" ""
  ${EndIf}
  DeleteRegKey /ifempty HKCU "${CLASSES}\${SUFFIX}"
!macroend

!macro ForgetAssociationOf01 SUFFIX TYPE
  DeleteRegValue HKCU "${CLASSES}\${SUFFIX}\OpenWithProgids" WaveShape.File
!macroend

!macro TellExplorer
  System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)" ; SHCNE_ASSOCCHANGED
!macroend

; A running program cannot be opened for writing. Replacing only the files that it has not loaded would break it.
!macro WaitUntilClosed PROGRAM
  ${DoWhile} ${FileExists} "$INSTDIR\${PROGRAM}"
    ClearErrors
    FileOpen $0 "$INSTDIR\${PROGRAM}" a
    ${IfNot} ${Errors}
      FileClose $0
      ${ExitDo}
    ${EndIf}
    ${IfNot} ${Cmd} 'MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "WaveShape is running. Close it, and choose Retry." /SD IDCANCEL IDRETRY'
      SetErrorLevel 2
      Abort "WaveShape is running, so nothing was changed."
    ${EndIf}
  ${Loop}
!macroend

; By name, since the folder may hold the user's files too.
!macro RemoveProgram
  !insertmacro WaitUntilClosed WaveShape.exe
  !insertmacro WaitUntilClosed wsfapp.exe
  RMDir /r "$INSTDIR\_internal"
  Delete "$INSTDIR\WaveShape.exe"
  Delete "$INSTDIR\wsfapp.exe"
!macroend

Function .onInit
  ${IfNot} ${RunningX64}
  ${OrIfNot} ${AtLeastWin10}
    MessageBox MB_ICONSTOP "WaveShape needs 64-bit Windows 10 or later." /SD IDOK
    Abort
  ${EndIf}
FunctionEnd

; Other programs have a folder _internal too.
Function CheckFolder
  ${If} ${FileExists} "$INSTDIR\_internal\*.*"
  ${AndIfNot} ${FileExists} "$INSTDIR\WaveShape.exe"
  ${AndIfNot} ${FileExists} "$INSTDIR\_internal\wsfapp\*.*"
    MessageBox MB_ICONEXCLAMATION "$INSTDIR holds another program. Choose another folder." /SD IDOK
    SetErrorLevel 2
    Abort
  ${EndIf}
  SetErrorLevel 0
FunctionEnd

Section
  Call CheckFolder ; a silent installation shows no page
  ; Libraries left by an earlier version could be loaded in place of this one's.
  !insertmacro RemoveProgram
  SetOutPath "$INSTDIR"
  ClearErrors
  WriteUninstaller "$INSTDIR\Uninstall.exe"
  ${If} ${Errors}
    SetErrorLevel 2
    Abort "$INSTDIR cannot be written to."
  ${EndIf}
  AllowSkipFiles off
  File /r "${FILES}"

  ReadRegStr $0 HKCU "${ENTRY_OF_0_1}" InstallLocation
  ${If} $0 == "$INSTDIR\"
    Delete "$INSTDIR\unins000.*"
    DeleteRegKey HKCU "${ENTRY_OF_0_1}"
    DeleteRegKey HKCU "${CLASSES}\WaveShape.File"
    !insertmacro ForgetAssociationOf01 .wsf ""
    !insertmacro EachSuffix ForgetAssociationOf01
  ${EndIf}

  CreateShortcut "$SMPROGRAMS\WaveShape.lnk" "$INSTDIR\WaveShape.exe"
  !insertmacro FileType WaveShape.Review "WaveShape review"
  !insertmacro FileType WaveShape.Recording "Recording"
  !insertmacro EachSuffix Associate
  !insertmacro TellExplorer

  WriteRegStr HKCU "${ENTRY}" DisplayName "WaveShape"
  WriteRegStr HKCU "${ENTRY}" DisplayVersion "${VERSION}"
  WriteRegStr HKCU "${ENTRY}" DisplayIcon "$INSTDIR\WaveShape.exe,0"
  WriteRegStr HKCU "${ENTRY}" InstallLocation "$INSTDIR"
  WriteRegStr HKCU "${ENTRY}" UninstallString '"$INSTDIR\Uninstall.exe"'
  WriteRegStr HKCU "${ENTRY}" QuietUninstallString '"$INSTDIR\Uninstall.exe" /S'
  WriteRegDWORD HKCU "${ENTRY}" NoModify 1
  WriteRegDWORD HKCU "${ENTRY}" NoRepair 1
  ${GetSize} "$INSTDIR\_internal" "/S=0K" $0 $1 $2
  WriteRegDWORD HKCU "${ENTRY}" EstimatedSize $0
SectionEnd

; Reviews and preferences are in another folder, and stay.
Section Uninstall
  !insertmacro RemoveProgram
  Delete "$INSTDIR\Uninstall.exe"
  RMDir "$INSTDIR"

  ReadRegStr $0 HKCU "${ENTRY}" InstallLocation
  ${If} $0 == "$INSTDIR" ; or else these are of a later installation, in another folder
    Delete "$SMPROGRAMS\WaveShape.lnk"
    !insertmacro EachSuffix Dissociate
    DeleteRegKey HKCU "${CLASSES}\WaveShape.Review"
    DeleteRegKey HKCU "${CLASSES}\WaveShape.Recording"
    DeleteRegKey HKCU "${ENTRY}"
    !insertmacro TellExplorer
  ${EndIf}
SectionEnd
