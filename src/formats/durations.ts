/** Such as "45 min", "2 h 5 min" or "3 d 4 h". */
export function spanText(milliseconds: number): string {
  const minutes = Math.max(1, Math.round(milliseconds / 60_000));
  const parts = [
    [Math.floor(minutes / 1440), "d"],
    [Math.floor(minutes / 60) % 24, "h"],
    [minutes < 1440 ? minutes % 60 : 0, "min"],
  ];
  return parts
    .filter(([count]) => count)
    .flat()
    .join(" ");
}
