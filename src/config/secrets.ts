/** A very short key is a placeholder such as "none", and masking it would mangle ordinary words. */
export function isWorthMasking(secret: string): boolean {
  return secret.length >= 8;
}

export function maskSecrets(text: string, secrets: string[]): string {
  return secrets.reduce((masked, secret) => masked.replaceAll(secret, '***'), text);
}
