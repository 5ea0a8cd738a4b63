"""Bad input in Octave is an error with an identifier, in the caller's terms."""

import re

import pytest

from building import ROOT

pytestmark = pytest.mark.build
SETUP = """H = ones(6, 3); F = [1:6; 6:-1:1]; D = ones(2, 3); theta = 1i * ones(6, 1);
    levels = {'Power', 1, 'Noise', 1}; cellular = [levels, {'Users', 'rows'}];"""
HELP = "".join(path.read_text() for path in (ROOT / "matlab" / "+rispp").glob("[oe]*.m"))
NAMES = sorted(set(re.findall(r"'([A-Z]\w+)'", HELP)))
ACTIVE = ("SurfacePower", "SurfaceNoise", "MaxGain")
#: For each fault, some values, and the identifiers that they may raise.
WRONG = {
    "type": (["{1}", "struct('a', 1)", "@sin", "['ab'; 'cd']"], {"rispp:type"}),
    "shape": (["ones(5, 7, 2, 2, 2)", "zeros(0, 5, 2)"], {"rispp:shape", "rispp:type"}),
}


def attempts(call, commands):
    tries = (
        f"try, {command}; disp('ok'); catch e, disp([e.identifier ' ' e.message]); end"
        for command in commands
    )
    return dict(zip(commands, call(SETUP + "\n".join(tries)).splitlines(), strict=True))


def with_argument(name, value):
    """A call that is good but for that argument."""
    arrays = ["H", "F", "D", "theta"]
    if name in arrays:
        return (
            f"rispp.evaluate({', '.join(value if a == name else a for a in arrays)}, levels{{:}})"
        )
    if name == "Precoder":
        return f"rispp.evaluate(H, F, D, theta, 'Noise', 1, 'Precoder', {value})"
    more = {
        **dict.fromkeys(ACTIVE, "'SurfacePower', 1, 'SurfaceNoise', 1, "),
        "UserNoise": "'Noise', [], ",
        "Steepness": "'MinAmplitude', 0.5, ",
        "PhaseOffset": "'MinAmplitude', 0.5, ",
    }
    return f"rispp.optimize(H, F, D, cellular{{:}}, {more.get(name, '')}'{name}', {value})"


@pytest.mark.parametrize("name", ["H", "F", "D", "theta", *NAMES])
def test_every_argument_with_a_wrong_type_a_wrong_shape_nan_and_empty(call, name):
    sizes = {"H": "6, 3", "F": "2, 6", "D": "2, 3", "Precoder": "3, 2", "Weights": "2, 1"}
    sizes |= {"UserNoise": "2, 1"} | dict.fromkeys(("theta", "Initial", "Groups"), "6, 1")
    is_word = name in ("Users", "Objective", "Method")
    needed = name in ("H", "F", "theta", "Power", "Noise", "UserNoise", "Precoder", *ACTIVE[:2])
    expected = {value: ids for values, ids in WRONG.values() for value in values}
    for value in ("NaN", "Inf", "-Inf"):
        expected[f"{value}({sizes.get(name, 1)})"] = {"rispp:type" if is_word else "rispp:value"}
    expected["[]"] = {"rispp:shape", "rispp:option"} if needed else {"ok"}
    if name == "MaxGain":
        expected["Inf(1)"] = {"ok"}
    if is_word:
        del expected["zeros(0, 5, 2)"]
    found = attempts(call, [with_argument(name, value) for value in expected])
    for (command, result), ids in zip(found.items(), expected.values(), strict=True):
        assert result.split()[0] in ids, f"{command}: {result}"


def test_the_help_names_every_option(call):
    refusals = attempts(
        call, ["rispp.optimize(H, F, D, 'x', 1)", "rispp.evaluate(H, F, D, 1, 'x', 1)"]
    )
    assert sorted(set(re.findall(r"'([A-Z]\w+)'", "".join(refusals.values())))) == NAMES


def test_messages_name_the_cause_and_count_from_one(call):
    cases = {
        "optimize(H.', F, D, levels{:})": "shape tx_to_ris is 3 x 6.*transposed",
        "optimize(H, F.', D, levels{:})": "shape ris_to_rx is 6 x 2.*transposed",
        "optimize(H, F, D.', levels{:})": "shape direct is 3 x 2.*transposed",
        "optimize(H, F, levels{:})": r"type .*blocked direct link is \[\]",
        "optimize()": "type expected the arrays",
        "optimize(cat(3, H, NaN * H), F, D, levels{:})": r"value tx_to_ris .*NaN.*\(draw 2\)",
        "optimize(cat(3, H, H), F, D, 'Power', 1:3, 'Noise', 1)": "shape Power has 3 draws, but",
        "optimize(H, F, D, 'Power', [1 -3], 'Noise', 1)": r"value Power\(2\) is -3.*dBm",
        "optimize(H, F, D, 'Power', 1i, 'Noise', 1)": r"value Power is 0\+1i",
        "optimize(H, F, D, 'Power', 1e300, 'Noise', 1)": "value .*300 dB",
        "optimize(H, F, D, 'Power', 1)": "option 'Noise' is missing",
        "optimize(H, F, D, levels{:}, 'Bits')": "option 'Bits' has no value",
        "optimize(H, F, D, levels{:}, '%s%n', 1)": "option '%s%n' is not one",
        "optimize(H, F, D, levels{:}, 2, 1)": "option argument 8",
        "optimize(H, F, D, levels{:}, 'Bits', 1.5)": "value Bits is 1.5",
        "optimize(H, F, D, levels{:}, 'Weights', [1 2])": "option .*'Users'",
        "optimize(H, F, D, levels{:}, 'Objective', 'max-min')": "value Objective",
        "optimize(H, F, D, levels{:}, 'NumStreams', 3)": "value NumStreams is 3, expected 1 to 2",
        "optimize(H, F, D, levels{:}, 'Initial', 1:6)": r"value Initial\(2\).*exp",
        "optimize(H, F, D, levels{:}, 'Bits', 1, 'States', [1 -1])": "option .*excludes",
        "optimize(H, F, D, cellular{:}, 'Weights', [1 0; 1 0])": r"value Weights\(:, 2\)",
        "optimize(H, F, D, levels{:}, 'Method', 'scf')": "value method is 'scf'.*no-ris",
        "optimize(H, F, D, levels{:}, 'Method', 'random', 'NumStarts', 2)": "value .*not iterate",
        "optimize(H, F, D, levels{:}, 'Method', 'no-ris', 'Initial', theta)": "value .*no initial",
        "optimize(cat(3, H, H), cat(3, F, F, F), D, cellular{:}, 'Ensemble', 1)": "shape .*3 cells",
        "optimize(cat(3, H, H), cat(3, F, F, F), D, levels{:}, 'Ensemble', 1)": "shape .*3 links",
        "evaluate(H, F, D, diag(theta), levels{:})": r"shape .*diag\(Theta\)",
        "evaluate(H, F, D, theta, levels{:}, 'Bits', 1)": "option 'Bits' is not one",
        "evaluate(H, F, D, theta, levels{:}, 'Precoder', D')": "option .*has its power",
        "evaluate(H, F, D, theta, 'Noise', 1, 'Users', 'rows', 'Precoder', D')": "shape .*permute",
    }
    found = attempts(call, [f"rispp.{command}" for command in cases])
    for result, pattern in zip(found.values(), cases.values(), strict=True):
        assert re.match(f"rispp:{pattern}", result.replace("rispp_core: ", "")), result


def test_warnings_have_identifiers(call):
    found = call(f"""{SETUP} warning('on', 'quiet');
        rispp.optimize(randn(6, 3), F, D, levels{{:}}, 'Initial', theta, 'MaxIterations', 1);
        [~, id] = lastwarn(); disp(id);
        rispp.optimize(H, [1; 0] .* F, [], cellular{{:}});
        [words, id] = lastwarn(); disp(id); disp(words);
        rispp.optimize(randn(6, 3, 9), randn(9, 6), [], levels{{:}});
        [~, id] = lastwarn(); disp(id);""")
    assert re.match(
        r"rispp:convergence\nrispp:zeroChannel\n.*user 2 of draw 1.*\nrispp:draws", found
    )


def test_random_calls_never_take_the_host_down(call):
    printed = call(f"""rand('seed', 0); randn('seed', 0); warning('off', 'all'); solved = 0;
        names = {{{", ".join(f"'{name}'" for name in NAMES)}}};
        pick = @(items) items{{randi(numel(items))}};
        array = @() pick({{0, 1, 1, 1i, 1e-200, 1e200}}) * rand(randi([0 3], 1, randi([2 5])));
        for i = 1:5000
          [n, r, t] = deal(randi(3), randi(3), randi(3));
          given = {{randn(n, t, randi(2)), randn(r, n, randi(2), pick({{1, 1, 2}})), []}};
          if rand() < 0.3, given{{randi(3)}} = array(); end
          f = @rispp.optimize;
          if rand() < 0.3, f = @rispp.evaluate; given{{4}} = rand(n, randi(2)); end
          given = [given, {{'Power', 1, 'Noise', 1, 'Users', pick({{[], 'rows', 'pages'}})}}];
          if rand() < 0.3, given = [given, {{'SurfacePower', 2, 'SurfaceNoise', 0.1}}]; end
          for j = 1:randi(3)
            given = [given, {{pick(names), pick({{array(), 0, 1, 2, [], rand(n, 1), 'mse'}})}}];
          end
          try
            design = f(given{{:}});
          catch e
            assert(strncmp(e.identifier, 'rispp:', 6), e.message);
            continue
          end
          assert(all(isfinite([design.rate(:); design.theta(:); design.precoder(:)])));
          solved = solved + 1;
        end
        disp(solved);""")
    assert int(printed) > 200
