// The views that Node-RED's sidebar and the daemon's web page share.
import { useEffect, useState } from 'preact/hooks';
import { type Backend, BackendContext } from './backend.js';
import { History } from './history.js';
import { useOverview } from './hooks.js';
import { NamedTags } from './named-tags.js';
import { Fold, Note, Select } from './parts.js';
import { Readers } from './readers.js';
import { Simulators } from './simulator.js';
import { type Site, siteOf } from './site.js';
import { TagInHand } from './tag/tag-in-hand.js';

export function Views({ backend, shown = true }: { backend: Backend; shown?: boolean }) {
  const { data, error } = useOverview(backend, useInForeground() && shown);
  const site = data && siteOf(data);
  return (
    <BackendContext.Provider value={backend}>
      <div class="views">
        <div class="problems">
          {(error ? [error.message] : (site?.problems ?? [])).map((problem) => (
            <Note key={problem} tone="problem">
              {problem}
            </Note>
          ))}
        </div>
        {site && (
          <div class="columns" inert={Boolean(error)}>
            <div class="column">
              <TagInHand site={site} />
              <Simulators simulators={site.simulators} />
              <Readers site={site} />
            </div>
            <Lists site={site} />
          </div>
        )}
      </div>
    </BackendContext.Provider>
  );
}

/** The named tags and the history of one bridge. */
function Lists({ site }: { site: Site }) {
  const [chosen, choose] = useState<string>();
  const bridges = site.bridges.filter(({ online }) => online);
  const bridge = bridges.find(({ key }) => key === chosen) ?? bridges[0];
  if (!bridge) return null;
  const choices = bridges.map(({ key, label }) => [key, label] as const);
  return (
    <div class="column" key={bridge.key}>
      {bridges.length > 1 && (
        <div class="section stack">
          <Select label="Bridge" value={bridge.key} choices={choices} onChange={choose} />
        </div>
      )}
      <Fold class="section named-tags" title="Named tags" count={bridge.list?.status.count}>
        <NamedTags bridge={bridge} />
      </Fold>
      <Fold class="section history" title="History">
        <History bridge={bridge} />
      </Fold>
    </div>
  );
}

function useInForeground(): boolean {
  const [hidden, setHidden] = useState(document.hidden);
  useEffect(() => {
    const update = () => setHidden(document.hidden);
    document.addEventListener('visibilitychange', update);
    return () => document.removeEventListener('visibilitychange', update);
  }, []);
  return !hidden;
}
