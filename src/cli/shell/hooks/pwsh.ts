import { AGENTS } from "../../../agents/index.ts";
import type { WatchedFiles } from "./common.ts";

export function pwsh({ rules, pending }: WatchedFiles): string {
  const launcher = (id: string, binary: string): string => `function global:${binary} {
  $chosen = & (__aisw_program aisw) workspace check --tool ${id} --launch --pin
  if ($LASTEXITCODE -in 1, 130) { return }
  $program = __aisw_program $(if ($chosen) { 'aisw' } else { '${binary}' })
  $all = @(if ($chosen) { 'run', '--from-hook', '${id}', $chosen, '--' }) + (__aisw_arguments $MyInvocation $args)
  if ($MyInvocation.ExpectingInput) { $input | & $program @all } else { & $program @all }
}`;
  return `$env:AISW_SHELL_HOOK = '1'
$env:AISW_SHELL = 'pwsh'

function global:__aisw_program($name) {
  Get-Command $name -CommandType Application -ErrorAction Stop | Select-Object -First 1
}

# A function never gets the first bare --, so it is put back where the command line has it.
function global:__aisw_arguments($call, $given) {
  $all = [Collections.ArrayList]@($given)
  if ($call.Line) {
    $tree = [Management.Automation.Language.Parser]::ParseInput($call.Line.Substring($call.OffsetInLine - 1), [ref]$null, [ref]$null)
    $command = $tree.Find({ $args[0] -is [Management.Automation.Language.CommandAst] }, $false)
    $words = @($command.CommandElements | Select-Object -Skip 1 | ForEach-Object { $_.Extent.Text })
    $at = [Array]::IndexOf($words, '--')
    if ($at -ge 0 -and $at -le $all.Count -and ($at -eq $all.Count -or $all[$at] -cne '--')) { $all.Insert($at, '--') }
  }
  , $all.ToArray()
}

function global:aisw {
  $program = __aisw_program aisw
  $all = __aisw_arguments $MyInvocation $args
  $file = [IO.Path]::GetTempFileName()
  $env:AISW_ENV_FILE = $file
  try {
    if ($MyInvocation.ExpectingInput) { $input | & $program @all } else { & $program @all }
    $statements = [IO.File]::ReadAllText($file)
    if ($statements) { Invoke-Expression $statements }
  } finally {
    Remove-Item Env:AISW_ENV_FILE -ErrorAction SilentlyContinue
    Remove-Item -LiteralPath $file
  }
}

${AGENTS.map(({ id, binary }) => launcher(id, binary)).join("\n")}

function global:__aisw_has_rules {
  $file = if ($env:AISW_HOME) { Join-Path $env:AISW_HOME 'workspaces.json' } else { ${rules} }
  if ([IO.File]::Exists($file) -and [IO.File]::ReadAllText($file) -match '"context"|"default_context"\\s*:\\s*"') { return $true }
  for ($dir = $PWD.ProviderPath; $dir; $dir = [IO.Path]::GetDirectoryName($dir)) {
    $git = Join-Path $dir '.git'
    if ([IO.File]::Exists($git)) {
      $git = [IO.Path]::Combine($dir, ([IO.File]::ReadAllText($git) -replace '^gitdir: ').Trim())
      if ([IO.File]::Exists("$git/../../info/aisw.json")) { return $true }
    }
    if ([IO.File]::Exists("$git/info/aisw.json")) { return $true }
  }
  return $false
}

if (-not (Test-Path Variable:global:__aisw_prompt)) {
  $global:__aisw_prompt = $function:prompt
  $global:__aisw_directory = ''
  function global:prompt {
    $text = & $global:__aisw_prompt
    if ([IO.File]::Exists(${pending})) {
      $code = $global:LASTEXITCODE
      & (__aisw_program aisw) version 2>&1 | Where-Object { $_ -is [Management.Automation.ErrorRecord] } | ForEach-Object { Write-Host "$_" }
      $global:LASTEXITCODE = $code
    }
    if ($PWD.Path -ne $global:__aisw_directory -and $PWD.Provider.Name -eq 'FileSystem') {
      $global:__aisw_directory = $PWD.Path
      $code = $global:LASTEXITCODE
      if (__aisw_has_rules) { & (__aisw_program aisw) workspace check --prompt 2>&1 | ForEach-Object { Write-Host "$_" } }
      $global:LASTEXITCODE = $code
    }
    $text
  }
}
`;
}
