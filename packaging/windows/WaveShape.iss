; The Windows installer, for Inno Setup 6.3 or later. The build passes Version.
#define Root SourcePath + "\..\.."

[Setup]
AppId=WaveShape
AppName=WaveShape
AppVersion={#Version}
ArchitecturesAllowed=x64compatible
ArchitecturesInstallIn64BitMode=x64compatible
ChangesAssociations=yes
DefaultDirName={autopf}\WaveShape
DisableProgramGroupPage=yes
OutputBaseFilename=WaveShape-{#Version}-setup
OutputDir={#Root}\dist
; Hospital and university computers seldom grant an administrator's rights.
PrivilegesRequired=lowest
PrivilegesRequiredOverridesAllowed=dialog
SetupIconFile={#Root}\resources\icon.ico
SolidCompression=yes
UninstallDisplayIcon={app}\WaveShape.exe
WizardStyle=modern

[InstallDelete]
; Libraries left by an earlier version could be loaded in place of this one's.
Type: filesandordirs; Name: "{app}\_internal"

[Files]
Source: "{#Root}\dist\WaveShape\*"; DestDir: "{app}"; Flags: ignoreversion recursesubdirs

[Icons]
Name: "{autoprograms}\WaveShape"; Filename: "{app}\WaveShape.exe"

[Registry]
Root: HKA; Subkey: "Software\Classes\WaveShape.File"; ValueType: string; ValueData: "WaveShape recording or review"; Flags: uninsdeletekey
Root: HKA; Subkey: "Software\Classes\WaveShape.File\DefaultIcon"; ValueType: string; ValueData: "{app}\WaveShape.exe,0"
Root: HKA; Subkey: "Software\Classes\WaveShape.File\shell\open\command"; ValueType: string; ValueData: """{app}\WaveShape.exe"" ""%1"""
; These add WaveShape to "Open with" and take no suffix over: .wsf also belongs to Windows Script Host.
Root: HKA; Subkey: "Software\Classes\.wsf\OpenWithProgids"; ValueType: string; ValueName: "WaveShape.File"; Flags: uninsdeletevalue
Root: HKA; Subkey: "Software\Classes\.hea\OpenWithProgids"; ValueType: string; ValueName: "WaveShape.File"; Flags: uninsdeletevalue
Root: HKA; Subkey: "Software\Classes\.edf\OpenWithProgids"; ValueType: string; ValueName: "WaveShape.File"; Flags: uninsdeletevalue
Root: HKA; Subkey: "Software\Classes\.bdf\OpenWithProgids"; ValueType: string; ValueName: "WaveShape.File"; Flags: uninsdeletevalue
Root: HKA; Subkey: "Software\Classes\.ecg\OpenWithProgids"; ValueType: string; ValueName: "WaveShape.File"; Flags: uninsdeletevalue

[Run]
Filename: "{app}\WaveShape.exe"; Description: "Start WaveShape"; Flags: nowait postinstall skipifsilent
