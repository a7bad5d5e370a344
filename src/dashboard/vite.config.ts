import { defineConfig } from 'vite';

export default defineConfig({
  base: './',
  logLevel: 'warn',
  build: {
    outDir: '../../dist/dashboard',
    emptyOutDir: true,
    // The page's Content-Security-Policy allows files only.
    assetsInlineLimit: 0,
    // The bundle holds Preact and uPlot, whose licences ask to travel with them.
    license: { fileName: 'licenses.md' },
  },
});
